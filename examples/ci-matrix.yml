# A sweep in four shards on GitHub Actions. Set the variable BOTYARD_GIT to the repository that you install from.
name: sweep
on: [push]
jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - run: cargo install --locked --no-default-features --root . --git "$SOURCE" botyard
        env: { SOURCE: "${{ vars.BOTYARD_GIT }}" }
      - uses: actions/upload-artifact@v4
        with: { name: botyard, path: bin/botyard }
  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix: { shard: [1, 2, 3, 4] }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: botyard }
      # Status 1 means that some runs failed, which the merged report should show.
      - run: chmod +x botyard && { ./botyard sweep levels/ --seeds 0..100 --shard ${{ matrix.shard }}/4 -o results || test $? = 1; }
      - uses: actions/upload-artifact@v4
        with: { name: "shard-${{ matrix.shard }}", path: results }
  merge:
    needs: shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
      - run: chmod +x botyard/botyard && botyard/botyard merge shard-* -o results
      - uses: actions/upload-artifact@v4
        if: always()
        with: { name: results, path: results }
