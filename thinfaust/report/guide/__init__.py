"""The forester's files: the cut list and the marking guide."""

from thinfaust.report.guide._files import (
    GUIDE_FILES,
    guide_writers,
    refuse_foreign_files,
    refuse_overwriting,
    write_marking_guide,
)
from thinfaust.report.guide._summary import (
    changes,
    describe_stand,
    harvest_rows,
    notes,
    recommendation,
    remarks,
    revenue_rows,
    timing_rows,
    value_rows,
)

__all__ = [
    "GUIDE_FILES",
    "changes",
    "describe_stand",
    "guide_writers",
    "harvest_rows",
    "notes",
    "recommendation",
    "refuse_foreign_files",
    "refuse_overwriting",
    "remarks",
    "revenue_rows",
    "timing_rows",
    "value_rows",
    "write_marking_guide",
]
