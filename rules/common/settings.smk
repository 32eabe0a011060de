# Loads and checks the settings, and prepares the environment that the jobs inherit.

from snowrecord.errors import SnowrecordError
from snowrecord.workflow.configuration import load_settings
from snowrecord.workflow.environment import Login, prepare_for_jobs
from snowrecord.workflow.outlook import cautions

AS_MODULE = Path(workflow.basedir).resolve() != ROOT.resolve()
try:
    settings = load_settings(config, workflow.overwrite_configfiles or [], ROOT, AS_MODULE)
except SnowrecordError as error:
    sys.exit(f"snowrecord: {error}")

prepare_for_jobs(ROOT / "workflow_scripts", AS_MODULE)
LOGIN = Login(settings)
if workflow.is_main_process:
    LOGIN.serve(workflow)
    for caution in cautions(settings):
        logger.warning(caution)

YEARS = settings.all_years
EXTENT = settings.extent
SOURCES = {"stations": settings.station_sources, "courses": settings.swe.courses}
