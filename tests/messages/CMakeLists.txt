# Builds one of the message packages beside this file: cmake -DPACKAGE=tf2_msgs. See build.py.
cmake_minimum_required(VERSION 3.20)
project(${PACKAGE})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
file(GLOB definitions RELATIVE ${CMAKE_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PACKAGE} ${definitions} DEPENDENCIES geometry_msgs)
ament_package()
