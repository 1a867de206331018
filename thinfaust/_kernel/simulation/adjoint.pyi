from thinfaust._arrays import Floats
from thinfaust._kernel.simulation.simulator import Simulator

def lev_of_shares(simulator: Simulator, cut: Floats) -> float: ...
def gradient(simulator: Simulator, cut: Floats) -> Floats:
    """dLEV/dx where each record keeps the share 1 - x, leaving out the fixed cost of thinning."""
