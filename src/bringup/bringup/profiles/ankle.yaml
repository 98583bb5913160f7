# A pneumatic ankle orthosis: a shank IMU, two FSRs, a potentiometer, and two solenoids with a
# pressure sensor each.
format_version: 1
name: ankle
sensors:
  imu:
    segments: [shank]
  fsr:
    channels: [heel, toe]
  potentiometer:
    channels: [ankle]
  pressure:
    channels: [plantarflex, dorsiflex]
    rate_hz: 50
intent:
  stumble: learned
  mode: learned
ankle:
  strategy: gait_percent
  publish_reference: true
