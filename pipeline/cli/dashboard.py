"""Serve the desk's pages on 127.0.0.1."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8050, help="port to listen on; 0 takes a free one (default: 8050)")


def run(args: argparse.Namespace) -> int:
    import logging

    from waitress import create_server

    from pipeline.common.errors import InputError, RunError
    from pipeline.dashboard.app import create_app
    from pipeline.store.home import Home

    if not 0 <= args.port < 65536:
        raise InputError(f"--port must be from 0 to 65535, not {args.port}")
    home = Home.open(args.home)
    try:
        server = create_server(create_app(home), host="127.0.0.1", port=args.port)
    except OSError as error:
        raise RunError(f"cannot listen on port {args.port} ({error.strerror}); choose another with --port") from error
    # A request that waits for a free thread is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    print(f"Serving {home.root} at http://127.0.0.1:{server.effective_port}/ until Ctrl-C", flush=True)
    server.run()
    return 0
