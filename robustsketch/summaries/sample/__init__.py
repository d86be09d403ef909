"""A uniform sample of a stream, sized to withstand an adversary who watches it.

Start at summary.py. sizing.py picks the sampler, samplers.py says which positions are kept, and columns.py keeps them.
"""
