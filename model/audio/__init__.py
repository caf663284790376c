"""Sound recordings: levels, amplitude modulation and tones.

Axes here: s is a slot of 100 ms, b a third octave, k a block of 10 s, j a spectrum and l a line of it.
"""
