<?xml version="1.0"?>
<package format="3">
  <name>bringup</name>
  <version>0.2.0</version>
  <description>Wiring: profiles, the graph, launch files and the gaitloop command.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>actuator_control</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>gait_io</exec_depend>
  <exec_depend>gait_pipeline</exec_depend>
  <exec_depend>gait_training</exec_depend>
  <exec_depend>gait_views</exec_depend>
  <exec_depend>intent_classifier</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-joblib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rmw_fastrtps_cpp</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros2run</exec_depend>
  <exec_depend>sensor_drivers</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>trial_tools</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
