from chipin.cli import main

main()
