"""Usage: fetch_udp.py HOST PORT NAME. Prints the size of one Data's content, fetched over UDP."""

import sys

from ndn import appv2
from ndn.transport.udp_face import UdpFace

app = appv2.NDNApp(face=UdpFace(sys.argv[1], int(sys.argv[2])))


async def fetch() -> None:
    _, content, _ = await app.express(sys.argv[3], appv2.pass_all, lifetime=30_000)
    print("fetched", len(content), "bytes", flush=True)


app.run_forever(after_start=fetch())
