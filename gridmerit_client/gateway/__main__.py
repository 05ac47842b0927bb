from gridmerit_client.gateway.command import main

main()
