from ilsrun.cli.main import main

main()
