"""From bytes to batches of columns. It knows nothing of what becomes of them.

Start at reader.py, which takes each input through the stages: sources/ gives blocks of text, detection/ finds the
layout, binding.py ties the request to it, and scanning/ turns blocks into batches. What one record means is defined
by records.py, with formats/, values/ and filters/.
"""
