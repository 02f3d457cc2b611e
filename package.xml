<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>sm_filters_ros</name>
  <version>0.1.0</version>
  <description>Distributed state estimation on ROS 2, with certified gains</description>
  <maintainer email="maintainers@example.org">sm_filters_ros maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- To compile the filters. Without these they run, but slowly. -->
  <build_depend>cython3</build_depend>
  <build_depend>python3-dev</build_depend>

  <!-- What the nodes and launch files need. The design tools come from pip: see docs/install.md. -->
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <!-- For a GNSS source. -->
  <exec_depend>python3-pymap3d</exec_depend>
  <!-- For the report at the end of a launch. It also needs plotly, which has no rosdep key. -->
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- For `ros2 bag play` of a recorded run. Humble does not have it by default. -->
  <exec_depend>rosbag2_storage_mcap</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
