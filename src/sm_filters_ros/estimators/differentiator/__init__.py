"""Levant's standard and filtering differentiators, and his observer.

Start with `stream`, which is the public class. The arithmetic is in `kernel`. `equations` makes it a
sensor node's method, and `live` serves `differentiator_node`.
"""
