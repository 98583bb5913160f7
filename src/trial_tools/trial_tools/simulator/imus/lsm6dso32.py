"""From ST's lsm6dso32_reg.h."""

from trial_tools.simulator.chips import Lsm6ds3


class Lsm6dso32(Lsm6ds3):
    def _mg(self) -> float:
        return (0.122, 0.976, 0.244, 0.488)[self.memory[0x10] >> 2 & 3]
