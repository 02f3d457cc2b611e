"""How large a scenario may be. Each limit is far above real use, and bounds the time to refuse."""

FILE_BYTES = 2_000_000
NESTING = 32
VALUES = 200_000  # in a YAML file, once its aliases are expanded
EXPRESSION_LENGTH = 10_000
DEGREE = 12
TERMS = 2_000
EXPANSION = 200_000  # tokens and products of terms, in all of a file's expressions
COEFFICIENT_BITS = 2_000
MAGNITUDE = 1e15  # of any number in a scenario, and of any reading
STATES = 64
SENSORS = 2_000
DELAY_ROUNDS = 200
RESERVED_NAMES = ("plant", "player", "recorder", "viewer")  # of the built-in nodes
