"""The toolkit's numeric codes, as in `epanet2_enums.h` of EPANET 2.3."""

from enum import IntEnum


class Node(IntEnum):
    """The toolkit's `EN_NodeProperty`: what can be read or set at a node."""

    ELEVATION = 0
    PATTERN = 2
    EMITTER = 3
    INITIAL_QUALITY = 4
    SOURCE_STRENGTH = 5
    SOURCE_TYPE = 7
    TANK_LEVEL = 8
    DEMAND = 9
    HEAD = 10
    QUALITY = 12
    TANK_DIAMETER = 17
    MIN_VOLUME = 18
    VOLUME_CURVE = 19
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    TANK_RATE = 23
    TANK_VOLUME = 24
    DEMAND_DEFICIT = 27
    EMITTER_FLOW = 29
    FULL_DEMAND = 32


class Link(IntEnum):
    """The toolkit's `EN_LinkProperty`: what can be read or set at a link."""

    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    BULK_RATE = 6
    WALL_RATE = 7
    FLOW = 8
    STATUS = 11
    SETTING = 12
    ENERGY = 13
    SPEED_PATTERN = 15
    PUMP_STATE = 16
    PUMP_POWER = 18
    HEAD_CURVE = 19
    EFFICIENCY_CURVE = 20
    ENERGY_PRICE = 21
    PRICE_PATTERN = 22
    LEAK_AREA = 26
    LEAK_EXPANSION = 27


class Time(IntEnum):
    """The toolkit's `EN_TimeParameter`. Durations and steps are in seconds."""

    DURATION = 0
    HYDRAULIC_STEP = 1
    QUALITY_STEP = 2
    PATTERN_STEP = 3
    PATTERN_START = 4
    REPORT_STEP = 5
    REPORT_START = 6
    RULE_STEP = 7
    START_CLOCK = 10
    HYDRAULIC_TIME = 11
    QUALITY_TIME = 12


class Option(IntEnum):
    """The toolkit's `EN_Option`: the solver's settings."""

    TRIALS = 0
    ACCURACY = 1
    QUALITY_TOLERANCE = 2
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEADLOSS_FORMULA = 7
    GLOBAL_EFFICIENCY = 8
    GLOBAL_PRICE = 9
    GLOBAL_PRICE_PATTERN = 10
    DEMAND_CHARGE = 11
    SPECIFIC_GRAVITY = 12
    UNBALANCED = 14
    BULK_ORDER = 19
    TANK_ORDER = 21
    LIMITING_CONCENTRATION = 22
    DEFAULT_PATTERN = 23
    EMITTER_BACKFLOW = 24
    PRESSURE_UNITS = 25


class Count(IntEnum):
    """The toolkit's `EN_CountType`: the kinds of object that a network has."""

    NODES = 0
    TANKS_AND_RESERVOIRS = 1
    LINKS = 2
    PATTERNS = 3
    CURVES = 4
    CONTROLS = 5
    RULES = 6


class NodeType(IntEnum):
    """The toolkit's `EN_NodeType`. Junctions are numbered before the others."""

    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkType(IntEnum):
    """The toolkit's `EN_LinkType`: pipes, pumps, and each kind of valve."""

    CHECK_VALVE_PIPE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8
    PCV = 9


class ControlType(IntEnum):
    """The toolkit's `EN_ControlType`: what sets off a simple control."""

    BELOW = 0
    ABOVE = 1
    TIMER = 2
    TIME_OF_DAY = 3


class Variable(IntEnum):
    """What a rule's premise looks at."""

    DEMAND = 0
    HEAD = 1
    GRADE = 2
    LEVEL = 3
    PRESSURE = 4
    FLOW = 5
    STATUS = 6
    SETTING = 7
    POWER = 8
    TIME = 9
    CLOCK_TIME = 10
    FILL_TIME = 11
    DRAIN_TIME = 12


class Caution(IntEnum):
    """What a solution can be warned of. EPANET returns one code a step."""

    NONE = 0
    UNBALANCED = 1
    UNSTABLE = 2
    DISCONNECTED = 3
    PUMPS = 4
    VALVES = 5
    NEGATIVE_PRESSURE = 6


DEMAND_DRIVEN, PRESSURE_DRIVEN = 0, 1
HAZEN_WILLIAMS = 0
CHEMICAL, AGE, TRACE = 1, 2, 3
MASS_SOURCE = 1
FIRST_METRIC_FLOW_UNIT = 5
SYSTEM_OBJECT = 8  # of a premise
NODE_OBJECT = 0
ITERATIONS, RELATIVE_ERROR = 0, 1  # statistics of the last solve
FRESH_FLOWS = 10
PUMP_OPEN = 3  # running, and on its curve
PUMP_CLOSED = 2
VALVE_ACTIVE = 4  # higher states are those of a valve that cannot hold its setting
SET_OPEN, SET_CLOSED = 1e10, -1e10
MISSING = -1e10
