from chromafit.cli import main

main()
