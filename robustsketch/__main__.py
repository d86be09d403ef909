from robustsketch.cli.main import main

main()
