"""What a picture shows, whichever library draws it."""
