from django.urls import path

from citizen.api import moderation
from citizen.views import contact_sheet, days, queue

pages = [
    path("queue/", queue.queue, name="queue"),
    path("queue/batch/", queue.batch, name="queue_batch"),
    path("queue/photos/", contact_sheet.contact_sheet, name="contact_sheet"),
    path("queue/undo/<int:pk>/", queue.undo, name="undo"),
    path("queue/<uuid:pk>/", queue.review, name="review"),
    path("queue/<uuid:pk>/card/", queue.card, name="review_card"),
    path("queue/<uuid:pk>/decide/", queue.decide, name="decide"),
    path("days/", days.days, name="days"),
    path("days/correction/", days.correction, name="correction_state"),
    path("days/<slug:text>/", days.day, name="day"),
]

api = [
    path("queue/", moderation.Queue.as_view(), name="api_queue"),
    path("queue/<uuid:id>/", moderation.Review.as_view(), name="api_review"),
    path("decisions/<int:id>/undo/", moderation.Undo.as_view(), name="api_undo"),
    path("day-approvals/", moderation.DayApprovals.as_view(), name="api_day_approvals"),
]
