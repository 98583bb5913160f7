"""The live page shows a wearer's data only to the user who asked for it."""

import os
import re
import sys

import pytest

ASK_AS = """
import encodings.idna, http.client, os, sys
user, host, port = sys.argv[1:]
os.setuid(int(user))
connection = http.client.HTTPConnection(host, int(port), timeout=30)
connection.request("GET", "/state", headers={"Host": "localhost"})
print(connection.getresponse().status)
"""
# It drops root once all is imported, since that user may not be able to read this Python.
SERVE_AS = """
import encodings.idna, os, signal, sys
from gait_views.live.server import serving
with serving(lambda: b"{}", 0) as address:
    os.setuid(int(sys.argv[1]))
    print(address, flush=True)
    signal.pause()
"""
OWNER, OTHER = 65533, 65534

pytestmark = pytest.mark.skipif(os.getuid() != 0, reason="being other users needs root")


def status_for(gaitloop, user, server):
    return int(gaitloop.spawn(sys.executable, "-c", ASK_AS, user, *server).wait().stdout)


def server_of(running):
    return re.search(r"http://([\d.]+):(\d+)", running.process.stdout.readline()).groups()


def test_watch_refuses_another_user_of_the_machine(gaitloop):
    server = server_of(gaitloop.start("watch", "trial", "--port", 0))
    assert status_for(gaitloop, OTHER, server) == 403
    assert status_for(gaitloop, 0, server) == 200


def test_an_ordinary_user_sees_their_own_page_and_their_neighbour_does_not(gaitloop):
    server = server_of(gaitloop.spawn(sys.executable, "-c", SERVE_AS, OWNER))
    assert status_for(gaitloop, OWNER, server) == 200
    assert status_for(gaitloop, OTHER, server) == 403
