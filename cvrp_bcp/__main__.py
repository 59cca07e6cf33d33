from cvrp_bcp.cli import run

if __name__ == "__main__":
    run()
