from govor.cli import main

main()
