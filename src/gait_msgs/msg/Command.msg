# A setting of every output. Part of ActuatorState, which carries the stamp.

uint8 SOLENOID_ABSENT=0
uint8 SOLENOID_OFF=1
uint8 SOLENOID_PLANTARFLEX=2
uint8 SOLENOID_DORSIFLEX=3

float64 valve_closure  # 0 open to 1 closed; NaN without a knee
uint8 solenoid         # which one is energised: both cannot be
