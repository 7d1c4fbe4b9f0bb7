from skyweave.cli import main

main()
