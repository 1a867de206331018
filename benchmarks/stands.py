"""Shares of the records by FIA code, for a synthetic stand with all eleven species."""

MIX = {202: 55, 263: 15, 17: 6, 242: 6, 351: 6, 312: 3, 361: 3, 815: 2, 231: 2, 492: 1, 920: 1}
