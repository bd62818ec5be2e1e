{% load static %}importScripts("{% static 'js/report/outbox.js' %}", "{% static 'js/report/worker.js' %}");
