site_name: govor
site_dir: build/site
strict: true
hooks: [docs/site_hooks.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [docs/site.css]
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
      - Your names and text: docs/tutorials/transcribe.md
      - Feed corrections back: docs/tutorials/corrections.md
      - Mend a dictionary: docs/tutorials/dictionary.md
      - Align an audiobook: docs/tutorials/audiobook.md
  - Transcribe:
      - Recordings: docs/transcribe.md
      - Choose a model: docs/models.md
      - Python and live audio: docs/python.md
      - Align a text: docs/alignment.md
      - Long jobs: docs/jobs.md
      - From Kaldi or pyctcdecode: docs/switching.md
  - Make it more accurate:
      - Your names: docs/glossary.md
      - Your text: docs/language-models.md
      - Your recordings: docs/learning.md
      - Pronunciations: docs/pronunciations.md
      - Count the errors: docs/scoring.md
      - Tune the decoder: docs/tuning.md
  - Reference:
      - Commands: reference/commands.md
      - Python: reference/python.md
      - File formats: docs/formats.md
      - How it works: docs/methods.md
  - Benchmarks:
      - How to run them: benchmarks/README.md
      - Whisper: benchmarks/whisper.md
      - The glossary: benchmarks/glossary.md
      - CTC and transducers: benchmarks/networks.md
      - Kaldi and Vosk: benchmarks/kaldi.md
      - Learning: benchmarks/learning.md
      - Text and alignment: benchmarks/text.md
  - The project:
      - Changes: CHANGELOG.md
      - Contribute: docs/contributing.md
      - Licences: docs/licences.md
