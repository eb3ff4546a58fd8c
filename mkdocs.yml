site_name: govor
site_dir: build/site
strict: true
hooks: [docs/site_hooks.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: ["docs/site_hooks.py:FencedExamples"]
            docstring_style: null
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
nav:
  - Start here: README.md
  - Tutorials:
      - Add words and text: docs/tutorials/add-words.md
      - Adapt to speakers: docs/tutorials/adapt.md
      - Align an audiobook: docs/tutorials/audiobook.md
      - The demo: docs/demo.md
  - Transcribe:
      - Decode and tune: docs/decoding.md
      - Confidences and n-best: docs/lattices.md
      - Live audio: docs/streaming.md
      - Align and subtitle: docs/alignment.md
      - Long jobs and clusters: docs/jobs.md
  - Make it more accurate:
      - Names and terms: docs/adding-words.md
      - Language models: docs/language-models.md
      - Corrections and pronunciations: docs/learning.md
      - Adapt a network: docs/adapting.md
      - Build a lexicon: docs/lexicon.md
      - Train a model: docs/training.md
  - Check the results:
      - Count errors: docs/scoring.md
      - The report: docs/report.md
      - Find faults in data: docs/checking.md
  - Models:
      - Whisper: docs/whisper.md
      - Transducers: docs/transducers.md
      - CTC: docs/ctc.md
      - Running networks: docs/networks.md
      - Vosk: docs/vosk.md
      - Kaldi's networks: docs/nnet3.md
      - GMMs: docs/models.md
      - Coming from Kaldi: docs/kaldi.md
      - Coming from pyctcdecode: docs/pyctcdecode.md
  - Reference:
      - Commands: reference/commands.md
      - Python overview: docs/api.md
      - Python reference: reference/python.md
      - Speech data: docs/speech-data.md
      - Other files: docs/formats.md
      - Grammars: docs/grammars.md
      - Spelling correction: docs/spelling.md
      - Licences: docs/licences.md
      - Changes: CHANGELOG.md
  - The project:
      - Benchmarks: benchmarks/README.md
      - Methods: docs/methods.md
      - Contributing: docs/architecture.md
