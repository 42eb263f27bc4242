from symctl.cli.main import main

main()
