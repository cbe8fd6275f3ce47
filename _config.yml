title: Step-Stress Accelerated Life Testing
author: The ssalt contributors
copyright: "2026"
exclude_patterns: [.venv, .git]

execute:
  # ssalt_course.sphinx_extension runs every page on every build, several at a time.
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  use_multitoc_numbering: false
  extra_footer: Text under CC BY 4.0; code under the MIT licence.

latex:
  use_jupyterbook_latex: false

sphinx:
  recursive_update: true
  config:
    # The whole list, to leave out the default extensions that call on outside services.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments  # switched off, but Jupyter Book always configures it
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - ssalt_course.sphinx_extension
    language: en
    include_patterns: [book/*.md]
    # The extension replaces each Markdown source with a notebook that has been run.
    nb_custom_formats:
      .md: [nbformat.reads, {as_version: 4}]
    nb_ipywidgets_js: {}
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    numfig: false
    suppress_warnings: [myst.domains]
    html_copy_source: false
    html_scaled_image_link: false
    html_context: {default_mode: auto}
    html_theme_options:
      use_download_button: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_attr_annotations: false
    default_role: code
    toc_object_entries_show_parents: hide
