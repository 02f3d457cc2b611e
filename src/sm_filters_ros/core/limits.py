"""How large things may be. Each limit is far above real use. A scenario's bound the time to refuse it."""

FILE_BYTES = 2_000_000
NESTING = 32
VALUES = 200_000  # in a YAML file, once its aliases are expanded
EXPRESSION_LENGTH = 10_000
DEGREE = 12
NESTED_CALLS = 8  # functions and divisions inside each other
TERMS = 2_000
EXPANSION = 200_000  # tokens and products of terms, in all of a file's expressions
COEFFICIENT_BITS = 2_000
MAGNITUDE = 1e15  # of any number in a scenario, and of any reading
LARGEST = (
    1e30  # of a sample given to an estimator's own class; drivers write FLT_MAX or DBL_MAX for "no value"
)
RUNAWAY = 1e40  # beyond this an estimate has diverged; it is above the square of the largest reading
STATES = 64
SENSORS = 2_000
VEHICLES = 500
DELAY_ROUNDS = 200
WINDOW_ROUNDS = 10_000  # the age of the oldest reading that a node of method kalman can use
RESERVED_NAMES = ("plant", "player", "recorder", "viewer")  # of the built-in nodes
