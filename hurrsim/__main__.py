from hurrsim.cli.main import main

main()
