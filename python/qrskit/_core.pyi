from qrskit._stubs.delineate import *  # noqa: F403
from qrskit._stubs.detect import *  # noqa: F403
from qrskit._stubs.general import *  # noqa: F403
from qrskit._stubs.wfdb import *  # noqa: F403

__version__: str

def instruction_set() -> str: ...
