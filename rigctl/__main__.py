from rigctl.cli.main import main

main()
