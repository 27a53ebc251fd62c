"""`python -m ecgtem_sim` is the `ecgtem` command."""

from ecgtem_sim.cli.main import main

if __name__ == "__main__":
    main()
