# By hand: docker compose -f docker/compose.yaml up elasticsearch hdfs
# The launcher sets the variables, to choose free ports.
name: firesteel

configs:
  start-hdfs:
    content: |
      hdfs namenode -format -nonInteractive
      hdfs datanode &
      exec hdfs namenode
  passwd:
    content: |
      ${FIRESTEEL_USER_NAME:-spark}:x:${FIRESTEEL_UID:-185}:${FIRESTEEL_GID:-185}::/tmp:/bin/bash

services:
  elasticsearch:
    image: docker.elastic.co/elasticsearch/elasticsearch:8.19.14
    environment:
      discovery.type: single-node
      xpack.security.enabled: "false"
      cluster.routing.allocation.disk.threshold_enabled: "false"
      ES_JAVA_OPTS: -Xms1g -Xmx1g
    ports: ["127.0.0.1:${FIRESTEEL_PORT_ELASTICSEARCH:-9200}:9200"]
    healthcheck: &search-health
      test: curl -fs 'http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=1s'
      interval: 2s
      retries: 120

  opensearch:
    image: opensearchproject/opensearch:2.19.6
    profiles: [opensearch]
    environment:
      discovery.type: single-node
      cluster.routing.allocation.disk.threshold_enabled: "false"
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      DISABLE_SECURITY_PLUGIN: "true"
      OPENSEARCH_JAVA_OPTS: -Xms1g -Xmx1g
    ports: ["127.0.0.1:${FIRESTEEL_PORT_OPENSEARCH:-9201}:9200"]
    healthcheck: *search-health

  # WebHDFS redirects clients to the DataNode, so both daemons share a container, and the
  # DataNode's address is the same inside and outside it.
  hdfs:
    image: apache/hadoop:3.5.0
    environment:
      HADOOP_HEAPSIZE_MAX: 384m
      # Whoever starts the NameNode is the superuser.
      HADOOP_USER_NAME: ${FIRESTEEL_USER_NAME:-hadoop}
      CORE-SITE.XML_fs.defaultFS: hdfs://127.0.0.1:8020
      HDFS-SITE.XML_dfs.replication: "1"
      HDFS-SITE.XML_dfs.namenode.http-address: 0.0.0.0:9870
      HDFS-SITE.XML_dfs.namenode.safemode.extension: "0"
      HDFS-SITE.XML_dfs.namenode.fs-limits.min-block-size: "0"
      HDFS-SITE.XML_dfs.datanode.hostname: 127.0.0.1
      HDFS-SITE.XML_dfs.datanode.http.address: 0.0.0.0:${FIRESTEEL_PORT_DATANODE:-9864}
    # A script, since the image's starter may split its arguments at spaces.
    configs: [{ source: start-hdfs, target: /start-hdfs.sh }]
    command: [bash, /start-hdfs.sh]
    ports:
      - 127.0.0.1:${FIRESTEEL_PORT_HDFS:-9870}:9870
      - 127.0.0.1:${FIRESTEEL_PORT_DATANODE:-9864}:${FIRESTEEL_PORT_DATANODE:-9864}
    healthcheck:
      test: >-
        curl -fs 'http://127.0.0.1:9870/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState'
        | grep -q '"NumLiveDataNodes" : 1'
      interval: 2s
      retries: 120

  # The cluster does the reading and writing, so it must find the client's files at the same paths, and the other
  # servers at the same addresses.
  spark:
    image: apache/spark:4.2.1
    profiles: [spark]
    network_mode: host
    user: ${FIRESTEEL_UID:-185}:${FIRESTEEL_GID:-185}
    working_dir: /tmp
    environment:
      SPARK_LOCAL_IP: 127.0.0.1
    # The image's entry point fails under any user but its own, and Hadoop needs the user to have a name.
    configs: [{ source: passwd, target: /etc/passwd }]
    entrypoint:
      - bash
      - -c
      - >-
        exec /opt/spark/bin/spark-submit --class=org.apache.spark.sql.connect.service.SparkConnectServer
        --master='local[2]' --driver-memory=2g --conf=spark.ui.enabled=false --conf=spark.jars.ivy=/tmp/firesteel-ivy
        --conf=spark.connect.grpc.binding.address=127.0.0.1
        --conf=spark.connect.grpc.binding.port=${FIRESTEEL_PORT_SPARK:-15002}
        ${FIRESTEEL_SPARK_FLAGS:-} spark-internal
    volumes:
      - ${FIRESTEEL_TMP:-/tmp}:${FIRESTEEL_TMP:-/tmp}
      - ..:${FIRESTEEL_CLONE:-/data}
      - ${FIRESTEEL_SHARED:-.}:${FIRESTEEL_SHARED:-/mnt/docker}:ro
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/${FIRESTEEL_PORT_SPARK:-15002}"]
      interval: 2s
      retries: 120

  postgres:
    image: postgres:17
    profiles: [postgres]
    environment:
      POSTGRES_USER: test
      POSTGRES_HOST_AUTH_METHOD: trust
    ports: ["127.0.0.1:${FIRESTEEL_PORT_POSTGRES:-15432}:5432"]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U test
      interval: 2s
      retries: 120

  mysql:
    image: mysql:9.6
    profiles: [mysql]
    environment:
      MYSQL_ALLOW_EMPTY_PASSWORD: "yes"
      MYSQL_DATABASE: test
    entrypoint:
      - bash
      - -c
      - >-
        echo 'CREATE USER test; GRANT ALL ON *.* TO test WITH GRANT OPTION;' > /docker-entrypoint-initdb.d/user.sql;
        exec docker-entrypoint.sh mysqld
    ports: ["127.0.0.1:${FIRESTEEL_PORT_MYSQL:-13306}:3306"]
    healthcheck:
      test: mysql -h 127.0.0.1 -u test -e 'SELECT 1' test
      interval: 2s
      retries: 120

  s3:
    image: minio/minio:RELEASE.2025-01-20T14-49-07Z
    profiles: [s3]
    environment:
      MINIO_ROOT_USER: testkey
      MINIO_ROOT_PASSWORD: testsecret
      MINIO_UPDATE: "off"
      MINIO_BROWSER: "off"
      MC_HOST_here: http://testkey:testsecret@127.0.0.1:9000
    command: [server, /data]
    ports: ["127.0.0.1:${FIRESTEEL_PORT_S3:-9000}:9000"]
    healthcheck:
      # It also makes the bucket.
      test: mc mb --ignore-existing here/test
      interval: 2s
      retries: 120

  ytsaurus:
    image: ghcr.io/ytsaurus/local:stable
    profiles: [ytsaurus]
    environment:
      YT_FORCE_IPV4: "1"
    command:
      - --fqdn
      - localhost
      - --proxy-config
      - '{coordinator={public_fqdn="localhost:${FIRESTEEL_PORT_YTSAURUS:-8000}"}}'
    ports: ["127.0.0.1:${FIRESTEEL_PORT_YTSAURUS:-8000}:80"]
