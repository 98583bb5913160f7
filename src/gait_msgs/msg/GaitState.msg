# Where the leg is in its stride, once for each sensor sample. NaN means not known.

uint8 PHASE_UNKNOWN=0
uint8 PHASE_LOADING_RESPONSE=1
uint8 PHASE_MID_STANCE=2
uint8 PHASE_TERMINAL_STANCE=3
uint8 PHASE_PRE_SWING=4
uint8 PHASE_INITIAL_SWING=5
uint8 PHASE_MID_SWING=6
uint8 PHASE_TERMINAL_SWING=7
uint8 PHASE_SWING=8  # from a method that does not divide swing

std_msgs/Header header
bool valid      # false when the sample was unusable: walking and stance then mean nothing
string problem  # which input was unusable and why; empty when all were good
bool walking
bool stance
uint8 phase
float64 gait_percent  # 0 at heel strike, below 100
float64 stride_period_s
float64 shank_rate_rad_s  # about +y, so negative in swing
float64 knee_angle_rad    # flexion positive
float64 knee_rate_rad_s
float64 foot_pitch_rad  # toes down positive
GaitEvent[] events      # those that this sample revealed; also sent on gait/events
