from cpdbench.cli.app import app

app(prog_name="cpdbench")
