# Something that happened at one instant. The stamp is that of the sample that revealed it.

uint8 KIND_HEEL_STRIKE=1
uint8 KIND_TOE_OFF=2
uint8 KIND_STUMBLE=3

std_msgs/Header header
uint8 kind
builtin_interfaces/Time occurred_at  # never later than the stamp
