FROM python:3.12-slim

COPY . /source
RUN pip install --no-cache-dir --prefer-binary --constraint /source/requirements.lock /source \
    && rm -r /source && useradd --create-home dpd
USER dpd
WORKDIR /home/dpd
# NumPy's logarithms round differently under AVX-512, and returns that differ in a bit would miss the prepared pages.
ENV NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR"
# Compiles the usual models and computes the samples' pages, so that no visitor waits for them.
RUN python -m dpd_core.ui.prepare

# Unlike --address, this leaves the check of host names on.
ENV STREAMLIT_SERVER_ADDRESS=0.0.0.0
EXPOSE 8501
HEALTHCHECK CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8501/_stcore/health')"]
CMD ["dpd", "--no-browser", "--port", "8501"]
