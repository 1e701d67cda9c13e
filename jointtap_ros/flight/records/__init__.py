"""What is recorded in a flight, and the report that is made of it."""
