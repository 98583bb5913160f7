# A hydraulic knee: IMUs on the thigh and shank, and a servo on the valve.
format_version: 1
name: knee
sensors:
  imu:
    segments: [shank, thigh]
intent:
  stumble: learned
  mode: learned
knee:
  strategy: default_stance
