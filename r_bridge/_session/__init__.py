"""Writing R scripts with their data, and running them through rpy2."""

from r_bridge._session._data import Columns, numeric_table, numeric_vector, response, row_labels
from r_bridge._session._installation import fitting_rpy2, install_command, r_version, rpy2_version
from r_bridge._session._runner import (
    PACKAGES,
    check_packages,
    package_version,
    run,
    start,
    versions,
)
from r_bridge._session._script import (
    Code,
    RSeed,
    Script,
    check_options,
    format_call,
    vector,
    version_key,
    write_set_seed,
)
