from ...twin.case import Case
from ...twin.planning import Proposal, Situation


class TrunkMainPlanner:
    def __init__(self, case: Case) -> None: ...

    def plan(self, situation: Situation) -> Proposal:
        raise NotImplementedError

    def close(self) -> None: ...
