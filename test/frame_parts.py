"""A plug-in that reads sensors without saying so."""


class Undeclared:
    def __init__(self, profile):
        pass

    def update(self, frame, gait, intent):
        sensed = frame.values["fsr_heel"] + frame.values["thigh_gyro_y"]
        return 0.6 + 0.01 * len(frame.values) + 0 * sensed
