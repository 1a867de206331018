"""Users' files to a `Stand`. Nothing here changes a file."""

from thinfaust.io._cut_list import CutList, read_cut_list
from thinfaust.io._options import ReadOptions
from thinfaust.io._read import list_stands, read_stand

__all__ = ["CutList", "ReadOptions", "list_stands", "read_cut_list", "read_stand"]
