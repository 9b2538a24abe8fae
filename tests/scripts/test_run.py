from scripts.run import lowest_versions

PYPROJECT = """
[project]
requires-python = ">=3.11"
dependencies = ["numpy>=2.0", "laspy[lazrs] >= 2.5", "free"]
[project.optional-dependencies]
one = ["xacro<3,>=2.1", "own[two]", "marked; python_version >= '3.12'"]
two = ["python-neo-lzf>=0.3.5; sys_platform == 'linux'", "numpy>=2.0"]
"""


def test_every_floor_becomes_a_pin():
    pins = ["laspy==2.5", "numpy==2.0", "python-neo-lzf==0.3.5; sys_platform == 'linux'", "xacro==2.1"]
    assert lowest_versions(PYPROJECT) == pins
