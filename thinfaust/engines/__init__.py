"""What grows and values a problem's selections: one interface, whatever the growth model."""

from thinfaust.engines._any_model import ModelEngine
from thinfaust.engines._base import Engine, Evaluations
from thinfaust.engines._compiled import CompiledEngine, choose_path, grow_unthinned
from thinfaust.engines._identity import growth_identity
from thinfaust.growth import GrowthModel, organon_behind, runs_in_kernel
from thinfaust.stand import Stand
from thinfaust.valuation import Appraisal

__all__ = [
    "Engine",
    "Evaluations",
    "choose_path",
    "engine_for",
    "grow_unthinned",
    "growth_identity",
]


def engine_for(stand: Stand, appraisal: Appraisal, model: GrowthModel, path: str) -> Engine:
    if runs_in_kernel(model):
        return CompiledEngine(stand, appraisal, organon_behind(model), path)
    return ModelEngine(stand, appraisal, model, path)
