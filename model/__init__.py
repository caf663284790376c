"""The domain, without I/O and without a clock.

An array's name ends in its axes: t turbine, m mode, r receiver, b band, w wind, n time step,
k kind of level, e a kind of level at a receiver, c constraint (an e in one period). `gain_trb` is turbine ×
receiver × band. Times ending in `_s` are seconds; an instant is seconds since 1970 in UTC. In an array NaN
means unknown.
"""
