from .analysis.discards import discards as discards
from .analysis.papers.reproduction import reproduce as reproduce
from .analysis.per_recruit.curves import per_recruit as per_recruit
from .scenarios.errors import InputError as InputError
from .scenarios.errors import SolverError as SolverError
from .scenarios.loading import load as load
from .scenarios.schema.scenario import Scenario as Scenario
