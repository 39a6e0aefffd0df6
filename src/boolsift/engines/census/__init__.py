"""Enumerate, count, draw and solve the classes of update schedules.

A *labeling* gives each arc (i, j) between two nodes ``+`` if j reads the old value of i, and ``-``
if it reads the new one. A class travels as *levels*, one integer a node: the arc is ``-`` exactly
when i's level is below j's.
"""
