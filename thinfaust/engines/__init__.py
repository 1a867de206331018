"""What grows and values a problem's selections: one interface, whatever the growth model."""

from thinfaust.engines._base import Engine, Evaluations
from thinfaust.engines._compiled import CompiledEngine, choose_path, grow_unthinned

__all__ = ["CompiledEngine", "Engine", "Evaluations", "choose_path", "grow_unthinned"]
