class Acceptance:
    def accepts(self, current: float, candidate: float, best: float, uniform: float) -> bool:
        """Decide on one move and advance the schedule. `uniform` is a draw from [0, 1)."""

class Annealing(Acceptance):
    probability: float
    mean_change: float
    def __init__(
        self,
        *,
        probability: float,
        cooling: float,
        cool_every: int,
        newest_weight: float,
        reheat: float,
        reheat_after: int,
    ) -> None: ...

class RecordTravel(Acceptance):
    deviation: float
    def __init__(
        self, *, deviation: float, cooling: float, cool_every: int, reheat: float, reheat_after: int
    ) -> None: ...

class Thresholds(Acceptance):
    def __init__(
        self,
        *,
        first_threshold: float,
        first_moves: int,
        reheat_threshold: float,
        reheat_moves: int,
        climb_moves: int,
    ) -> None: ...

class Deluge(Acceptance):
    water: float
    def __init__(self, *, water: float, rise: float, reheat: float, reheat_after: int) -> None: ...
