FROM python:3.12-slim

COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source && useradd --create-home dpd
USER dpd
WORKDIR /home/dpd
# Compiles the kernels into their cache, so that the first launch need not.
RUN python -m dpd_core.ui.startup.warmup

# Unlike --address, this leaves the check of host names on.
ENV STREAMLIT_SERVER_ADDRESS=0.0.0.0
EXPOSE 8501
HEALTHCHECK CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8501/_stcore/health')"]
CMD ["dpd", "--no-browser", "--port", "8501"]
