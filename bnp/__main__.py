from bnp.cli import main

main()
