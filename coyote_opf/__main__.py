from coyote_opf.cli import main

if __name__ == "__main__":
    main(prog_name="coyote-opf")
