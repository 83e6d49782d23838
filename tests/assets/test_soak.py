import subprocess
import sys


def test_the_soak_plays_a_morning():
    printed = subprocess.run([sys.executable, "-m", "benchmarks.soak", "--days", "1"], capture_output=True, text=True)
    assert printed.returncode == 0 and " 0 lost" in printed.stdout, printed.stdout + printed.stderr
