cmake_minimum_required(VERSION 3.20)
project(jointtap_ros)

option(INTERFACES_ONLY "For the Makefile, which uses all the rest straight from the checkout." OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(message_packages action_msgs builtin_interfaces geometry_msgs nav_msgs std_msgs trajectory_msgs)
foreach(package ${message_packages})
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 1200 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# This comes last. From ament_cmake 2.8.7, ament_package installs rosidl's empty __init__.py, which ours must replace.
if(NOT INTERFACES_ONLY)
  set(no_bytecode PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)
  # rosidl has already called ament_python_install_package, which before ament_cmake 2.8.7 runs only once for a name.
  ament_get_python_install_dir(python_dir)
  install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} ${no_bytecode})
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} ${no_bytecode})
  file(GLOB executables CONFIGURE_DEPENDS scripts/*)
  install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
  install(PROGRAMS scripts/jointtap DESTINATION bin)
endif()
