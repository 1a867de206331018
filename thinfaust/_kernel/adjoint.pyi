from thinfaust._arrays import Floats
from thinfaust._kernel.simulator import Simulator

def gradient(simulator: Simulator, cut: Floats) -> Floats:
    """dLEV/dx where each record keeps the share 1 - x, leaving out the fixed cost of thinning."""
