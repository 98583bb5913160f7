rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    gaitloop_format_version: '1'
    gaitloop_profile: '{"format_version":1,"name":"knee","board":{"kind":"auto","i2c_hz":400000,"outputs":true,"battery":{"input":-1,"adc":"mcp3008","bus":-1,"reference_v":3.3,"divider":4.0,"low_v":7.0}},"sensors":{"source":"board","imu":{"segments":["shank","thigh"],"rate_hz":100.0,"gyro_range_deg_s":2000,"accel_range_g":16,"anti_alias":true,"shank":{"chip":"lsm6ds3","bus":1,"address":106,"axes":"x
      y z","gyro_bias_rad_s":[0.0,0.0,0.0],"accel_offset_m_s2":[0.0,0.0,0.0],"accept_id":-1},"thigh":{"chip":"lsm6ds3","bus":1,"address":107,"axes":"x
      y z","gyro_bias_rad_s":[0.0,0.0,0.0],"accel_offset_m_s2":[0.0,0.0,0.0],"accept_id":-1},"foot":{"chip":"mpu6050","bus":1,"address":104,"axes":"x
      y z","gyro_bias_rad_s":[0.0,0.0,0.0],"accel_offset_m_s2":[0.0,0.0,0.0],"accept_id":-1}},"fsr":{"channels":[],"rate_hz":100.0,"adc":"mcp3008","bus":-1,"inputs":[],"probe_input":-1,"reference_v":3.3,"offset_v":[0.0],"gain":[1.0],"force_curves":{}},"piezo":{"channels":[],"rate_hz":100.0,"adc":"mcp3008","bus":-1,"inputs":[],"probe_input":-1,"reference_v":3.3,"offset_v":[0.0],"gain":[1.0]},"emg":{"channels":[],"rate_hz":100.0,"adc":"mcp3008","bus":-1,"inputs":[],"probe_input":-1,"reference_v":3.3,"offset_v":[0.0],"gain":[1.0]},"pressure":{"channels":[],"rate_hz":100.0,"adc":"mcp3008","bus":-1,"inputs":[],"probe_input":-1,"reference_v":3.3,"offset_v":[0.0],"gain":[1.0],"full_scale_v":3.0,"full_scale_psig":150.0},"potentiometer":{"channels":[],"rate_hz":100.0,"adc":"mcp3008","bus":-1,"inputs":[],"probe_input":-1,"reference_v":3.3,"offset_v":[0.0],"gain":[1.0],"start_v":0.277,"end_v":2.94,"travel_m":0.0475,"lever_m":0.0508,"start_deg":-35.0,"reverse":false},"marker":{"fitted":false,"pin":37,"rate_hz":100.0},"serial":{"port":"/dev/ttyACM0","baud":500000,"columns":[],"checksum":true,"time_unit":"us","time_bits":32,"gyro_deg_s_per_unit":1.0,"accel_g_per_unit":1.0,"volts_per_unit":1.0,"other_namespace":"other"}},"gait":{"estimator":"learned","events":"zero_crossing","sensor_set":"shank","phases":"estimator","angles":"vqf","foot_pitch":"estimator","use_thigh":true,"model":"","phases_model":"","narx_model":"","zero_crossing":{"cutoff_hz":20.0,"swing_rate_deg_s":114.6,"min_stride_s":0.8,"max_stance_s":2.0},"fsr":{"adapt":true,"min_range_v":0.15,"threshold_share":0.12,"cutoff_hz":15.0,"stand_in":true},"emg":{"signal":"envelope","cutoff_hz":6.0}},"intent":{"stumble":"learned","stumble_threshold":0.95,"mode":"learned","use_thigh":true,"stumble_model":"","lstm_model":"","mode_model":"","pca_model":""},"knee":{"strategy":"default_stance","stance_closure":0.95,"descent_closure":0.9,"release_lead_s":0.22,"brake_closure":0.48,"yield_rate_deg_s":40.0,"stair_rate_deg_s":90.0,"free_first_swing":false,"free_when_seated":false,"swing_closure":0.0,"adapt_swing":true,"max_swing_closure":0.8,"servo":{"header_pin":32,"open_deg":60.0,"closed_deg":155.0,"pulse_at_0_deg_us":900.0,"pulse_at_180_deg_us":2100.0}},"ankle":{"strategy":"none","bench_confirmation":"","loading_end_percent":7.0,"push_off_start_percent":48.0,"push_off_end_percent":62.0,"valve_delay_s":0.01,"min_dwell_s":0.04,"max_plantarflex_s":0.5,"max_dorsiflex_s":1.5,"max_pressure_psig":110.0,"supply_psig":38.0,"bottle_g":255.0,"publish_reference":false,"plantarflex_pin":16,"dorsiflex_pin":18,"active_low":false},"actuators":[],"safety":{"input_timeout_s":2.0,"bad_input_s":0.05,"min_confidence":0.6,"stop_button_pin":0,"arm_button_pin":0,"led_pin":0,"buzzer_pin":0,"recovery_s":1.0},"realtime":{"priority":0,"cpus":[]},"network":{"viewers":[]},"sim":{"scenario":"walk","leg":"intact","seed":0,"recording":"","fault":"none","fault_topic":"imu/shank","fault_at_s":5.0},"parts":{},"calibration":{"format_version":1,"imu":{},"knee_zero_deg":0.0,"fsr":{},"event_percents":{}}}'
  duration:
    nanoseconds: 9590662511
  files:
  - duration:
      nanoseconds: 9590662511
    message_count: 4805
    path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798683890243816014
  message_count: 4805
  relative_file_paths:
  - bag_0.mcap
  ros_distro: jazzy
  starting_time:
    nanoseconds_since_epoch: 1798683890243816014
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 905
    topic_metadata:
      name: /imu/shank
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 905
    topic_metadata:
      name: /imu/thigh
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 905
    topic_metadata:
      name: /gait/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_msgs/msg/GaitState
      type_description_hash: RIHS01_641e07dcace634ca5b698e59d9a6c2c381742bb4d110d77c62e3c282fbed000f
  - message_count: 905
    topic_metadata:
      name: /intent
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_msgs/msg/Intent
      type_description_hash: RIHS01_11e03efc5aafedd450b87a9cac6fcaffa18de74870ba74943ed8f886dfa02fde
  - message_count: 907
    topic_metadata:
      name: /actuator/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_msgs/msg/ActuatorState
      type_description_hash: RIHS01_ff89b480f47ab18123f20181bc4d241759aeebefa38d28e9238982845b5c23f9
  - message_count: 11
    topic_metadata:
      name: /gait/events
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_msgs/msg/GaitEvent
      type_description_hash: RIHS01_f3e48d0150f1f3750fe7f639156273af399275f5a66c75816d7b477d08ca6982
  - message_count: 1
    topic_metadata:
      name: /changes
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_msgs/msg/Change
      type_description_hash: RIHS01_1f2e56040e47d47c1340b2f7ce185c3ea4c1c9a2847cb5b03f11b98f06570a66
  - message_count: 169
    topic_metadata:
      name: /joint_states
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 41
    topic_metadata:
      name: /leg/markers
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 56
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  version: 8
