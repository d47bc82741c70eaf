from wearline.cli import main

# Spawned worker processes import this module again, under another name.
if __name__ == "__main__":
    main()
