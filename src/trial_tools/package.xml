<?xml version="1.0"?>
<package format="3">
  <name>trial_tools</name>
  <version>0.2.0</version>
  <description>A trial: its folder, player and recorder, calibration, and the simulator.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>actuator_control</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>gait_io</exec_depend>
  <exec_depend>gait_pipeline</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_drivers</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
