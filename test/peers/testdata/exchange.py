"""Serves /python/served, and prints what /python/asked holds, with python-ndn's defaults."""

from ndn import appv2, encoding, security

app = appv2.NDNApp()


def answer(name: encoding.FormalName, _parameters: bytes | None, reply: appv2.ReplyFunc, _context: appv2.PktContext) -> None:
    reply(app.make_data(name, b"from python", security.DigestSha256Signer()))


async def exchange() -> None:
    app.attach_handler("/python/served", answer)
    registered = await app.register("/python/served")
    _, content, _ = await app.express("/python/asked", appv2.pass_all, can_be_prefix=True, lifetime=60_000)
    print("registered:", registered, "fetched:", bytes(content).decode(), flush=True)


app.run_forever(after_start=exchange())
