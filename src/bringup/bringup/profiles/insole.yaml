# An insole with four FSRs, IMUs on the shank and thigh, and two EMG sensors.
format_version: 1
name: insole
sensors:
  imu:
    segments: [shank, thigh]
  fsr:
    channels: [heel, metatarsal_1, metatarsal_5, toe]
  emg:
    channels: [tibialis, gastrocnemius]
intent:
  stumble: learned
  mode: learned
