const { elements } = document.getElementById("report");

navigator.geolocation?.getCurrentPosition(({ coords }) => {
  elements.latitude.value = coords.latitude;
  elements.longitude.value = coords.longitude;
});
