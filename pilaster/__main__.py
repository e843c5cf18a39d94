from pilaster.cli.app import app

app(prog_name="pilaster")
