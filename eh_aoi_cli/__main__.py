from eh_aoi_cli.main import main

main()
