"""The ankle's two solenoids as one actuator."""

from collections.abc import Callable, Collection

from actuator_control.actuators import FittedActuator, OpenDevice
from actuator_control.ankle.after_a_step import AfterAStep
from actuator_control.ankle.limits import LimitedAnkle
from actuator_control.hardware.pins import SolenoidLines
from actuator_control.protocols import Controller
from actuator_control.safety.takeover import is_between_steps, is_landing
from gait_core.board import Board, Pins
from gait_core.parts import KINDS
from gait_core.parts.containment import maker
from gait_core.profile import Profile
from gait_core.states import GaitState, Solenoid


class Solenoids(FittedActuator[Solenoid]):
    name, outputs = "ankle", ("plantarflex", "dorsiflex")
    safe = Solenoid.OFF
    goes_by_angles = False

    def maker(self, profile: Profile) -> Callable[[], Controller[Solenoid]]:
        strategy = profile.ankle.strategy
        make = maker(KINDS["ankle"], strategy, profile, lambda word, _: Solenoid(word))
        return lambda: LimitedAnkle(make() if strategy == "bench" else AfterAStep(make()), profile)

    def can_take_over(self, profile: Profile, gait: GaitState, wanted: Solenoid) -> bool:
        if wanted is self.safe:
            return is_between_steps(gait) or profile.ankle.strategy == "bench"
        return is_landing(gait) and wanted is Solenoid.DORSIFLEX

    def can_retune(self, gait: GaitState, old: Solenoid, new: Solenoid) -> bool:
        return Solenoid.PLANTARFLEX not in (old, new)

    def open(self, profile: Profile, board: Board, outputs: Collection[str]) -> OpenDevice:
        wiring = {name: pin for name, pin in profile.header_pins().items() if name in outputs}
        return SolenoidLines(wiring, profile.ankle.active_low, Pins(board, profile.board.kind))
