# Save as .github/workflows/gate.yml, and fill in the repository's address and your own command.
name: gate
on: [push, pull_request]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: pip install "git+https://HOST/OWNER/smg-verify.git@COMMIT"
      - run: smg-verify gate --out gate --junit gate/junit.xml -- node a1.js
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: gate
          path: gate
